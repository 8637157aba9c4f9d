"""The traffic database for others: SQL views, exports, and the models of IWRAP and OMRAT."""
