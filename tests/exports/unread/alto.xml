<?xml version="1.0"?>
<alto><Layout/></alto>
