<?xml version="1.0"?>
<ONIXMessage release="3.0"><Product/></ONIXMessage>
