"""What experts said: how each kind of answer is read, and its likelihood."""
