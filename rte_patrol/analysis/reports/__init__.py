"""From a bag to a report: what is counted, and the forms in which it is given."""

__all__: list[str] = []
