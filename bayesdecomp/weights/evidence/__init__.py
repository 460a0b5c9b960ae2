"""What experts said. Each kind of answer is a subclass of `Answers`, listed in `kinds.py`."""
