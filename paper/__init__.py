"""Runs the experiments of Minoshima, Matsumoto and Amano (2011) and draws their figures."""
