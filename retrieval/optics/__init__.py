"""Cloud optics: the tables of MSC Technical Note 63 (2018), and a retrieval with its forward models."""
