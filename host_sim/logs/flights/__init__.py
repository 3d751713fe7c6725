"""Where flights begin and end, when the log hides it: pauses of the recorder, and dropouts written as zeros."""
