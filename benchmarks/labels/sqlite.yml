# Model-labelled, by reading the source.
version: 1
findings: []
