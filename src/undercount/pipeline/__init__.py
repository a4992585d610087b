"""The work of each workflow stage: files in, files out."""
