"""The sums of a sweep from every vertex, which closeness and the distribution of distances share."""
