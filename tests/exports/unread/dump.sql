-- Works
CREATE TABLE works (id int, title text);
INSERT INTO works VALUES (1, 'Jug');
