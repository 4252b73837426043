"""What is priced: the vocabulary of terms, and validated tickets made from them."""
