<?xml version="1.0"?>
<dublin_core>
<dcvalue element="title">Tides</dcvalue></dublin_core>
