"""From files to a study: the drop zone, and the form that confirms what was guessed."""
