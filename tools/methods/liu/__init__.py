"""Liu, Szeliski, Kang, Zitnick and Freeman: estimation and removal of noise by segments."""
