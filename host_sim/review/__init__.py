"""What `model check` finds. It needs both a model and replay."""
