"""What the `fit` commands do, and the reading, printing and drawing that `assess` shares."""
