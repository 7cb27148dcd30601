"""Moves points and weights towards precision and reliability (Eshagh and Alizadeh-Khameneh, 2014)."""
