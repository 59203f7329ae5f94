"""The pipelines, the shipped forests, and how they are trained and stored."""
