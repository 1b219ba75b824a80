//! Answers as text, JSON, HTML and JUnit.
