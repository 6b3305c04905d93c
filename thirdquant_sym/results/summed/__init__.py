"""The results of a model whose sums stay sums."""
