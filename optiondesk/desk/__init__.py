"""What the user has entered: the state that undo and workspaces keep."""
