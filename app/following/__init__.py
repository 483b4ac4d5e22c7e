"""Following a chain through its nodes. `decide.py` states the rules that every answer keeps."""
