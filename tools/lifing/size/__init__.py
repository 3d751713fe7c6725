"""Why a large part is weaker than a specimen.

`weakest_link` treats a row of like members. `similarity` and `kogaev` carry an endurance limit from one of the
`shapes` to another.
"""
