"""The questionnaire: one offline HTML file that asks a respondent about a model's factors.

`blocks` decides what is asked, and `form` writes the page. In the page, `kinds.js` words each kind
of question, `consistency.js` finds contradictions, and `form.js` shows and saves the answers.
"""
