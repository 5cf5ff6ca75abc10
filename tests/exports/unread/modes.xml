<?xml version="1.0"?>
<Interchange>
<Object><Title>Jug</Title></Object></Interchange>
