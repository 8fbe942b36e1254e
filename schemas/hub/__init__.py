"""The paper's model: round trips from one base. Its problem, its assignment, their files and a generator."""
