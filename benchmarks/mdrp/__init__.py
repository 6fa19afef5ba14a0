"""The Meal Delivery Routing Problem of Reyes, Erera, Savelsbergh, Sahasrabudhe and O'Neil (2018).

Its instances are Grubhub's, from github.com/grubhub/mdrplib.
"""
