"""From a board's raw inputs to the model's channels. A doubtful reading is MISSING, never a guess."""
