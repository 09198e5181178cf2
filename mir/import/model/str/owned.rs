//! Iterators over a copy of the text in another form.

crate::like::iterators!(EncodeUtf16 [] std::vec::IntoIter<u16> => u16, |unit| unit;);
crate::char::spelled!(EscapeDebug EscapeDefault);
