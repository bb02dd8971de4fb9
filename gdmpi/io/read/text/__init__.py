"""Text formats: one tokenizer and one parallel scan, with a small reader for each layout."""
