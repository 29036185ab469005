"""A question at each point of a grid: the grid, the workers, the table on disk and its maps.

The folder is not called `sweep`, because importing it would then replace the function `pep.sweep`.
"""
