"""The notations for a derivative, a module for each family. mark.py applies them."""
