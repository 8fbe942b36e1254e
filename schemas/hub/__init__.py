"""The paper's model: round trips from one base. Its problem, its answer, their files and a generator."""
