"""What `model check` finds and `model show` tells. It needs both a model and replay.

`checking.review_model` gives a `Review`, and `description.Description` puts a model in words. Each other module
holds the doubts about one subject.
"""
