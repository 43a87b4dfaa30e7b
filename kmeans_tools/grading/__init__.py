"""From what students hand in to grades, feedback and gradebook files."""
