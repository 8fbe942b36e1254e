"""The ROADEF 2009 challenge: its files, the aircraft part of an instance, the whole of one, and its solution."""
