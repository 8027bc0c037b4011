"""The sequence measures of a segmentation."""


class Dynamics:
    """Base of :class:`Segmentation`: measures of the order in which states occur."""
