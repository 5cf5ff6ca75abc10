<?xml version="1.0"?>
<article>
<front><article-title>Tides</article-title></front></article>
