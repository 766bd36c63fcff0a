"""Turn restrictions: from their relations, to banned sequences of edges, to a graph whose paths obey them."""
