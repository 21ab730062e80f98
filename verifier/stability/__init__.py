"""The questions: is this rate stable, on which buckets, and how high can any policy go?"""
