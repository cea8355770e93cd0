"""The two-layer genetic algorithm of Tian, Wang and Fang, as docs/paper.md describes it."""
