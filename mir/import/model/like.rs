//! Impls for a type that is compared, hashed or shown as what it holds.

/// `$View` is what the type dereferences to, or else what `$view` makes of it.
macro_rules! like {
    ([$($generics:tt)*] $Type:ty => $View:ty: $($Trait:ident)+) => {
        crate::like::like!([$($generics)*] $Type => $View, |it| &**it => $($Trait)+);
    };
    ($generics:tt $Type:ty => $View:ty, |$it:ident| $view:expr => $($Trait:ident)+) => {
        $(crate::like::like!(@$Trait $generics $Type, $View, |$it| $view);)+
    };
    (@PartialEq [$($generics:tt)*] $Type:ty, $View:ty, |$it:ident| $view:expr) => {
        impl<$($generics)*> PartialEq for $Type where $View: PartialEq {
            fn eq(&self, other: &Self) -> bool {
                let $it = self;
                let left: &$View = $view;
                let $it = other;
                <$View>::eq(left, $view)
            }
        }

        impl<$($generics)*> Eq for $Type where $View: Eq {}
    };
    (@Ord [$($generics:tt)*] $Type:ty, $View:ty, |$it:ident| $view:expr) => {
        impl<$($generics)*> PartialOrd for $Type where $View: PartialOrd {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                let $it = self;
                let left: &$View = $view;
                let $it = other;
                <$View>::partial_cmp(left, $view)
            }
        }

        impl<$($generics)*> Ord for $Type where $View: Ord {
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                let $it = self;
                let left: &$View = $view;
                let $it = other;
                <$View as Ord>::cmp(left, $view)
            }
        }
    };
    (@Hash [$($generics:tt)*] $Type:ty, $View:ty, |$it:ident| $view:expr) => {
        impl<$($generics)*> std::hash::Hash for $Type where $View: std::hash::Hash {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                let $it = self;
                <$View as std::hash::Hash>::hash($view, state)
            }
        }
    };
    (@AsRef [$($generics:tt)*] $Type:ty, $View:ty, |$it:ident| $view:expr) => {
        impl<$($generics)*> AsRef<$View> for $Type {
            fn as_ref(&self) -> &$View {
                let $it = self;
                $view
            }
        }

        impl<$($generics)*> std::borrow::Borrow<$View> for $Type {
            fn borrow(&self) -> &$View {
                let $it = self;
                $view
            }
        }
    };
    (@$Format:ident [$($generics:tt)*] $Type:ty, $View:ty, |$it:ident| $view:expr) => {
        impl<$($generics)*> std::fmt::$Format for $Type where $View: std::fmt::$Format {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $it = self;
                <$View as std::fmt::$Format>::fmt($view, f)
            }
        }
    };
}
pub(crate) use like;

/// Each conversion is given by the body of its `from`.
macro_rules! conversions {
    ($([$($generics:tt)*] $From:ty => $To:ty, |$it:pat_param| $body:expr;)+) => {
        $(impl<$($generics)*> crate::convert::From<$From> for $To {
            fn from($it: $From) -> Self {
                $body
            }
        })+
    };
}
pub(crate) use conversions;

/// Iterators that give what an inner one does, each item changed by an expression.
macro_rules! iterators {
    ($($Name:ident [$($generics:tt)*] $Inner:ty => $Item:ty, |$item:pat_param| $change:expr;)+) => {
        $(pub struct $Name<$($generics)*>(pub $Inner);

        impl<$($generics)*> Iterator for $Name<$($generics)*> {
            type Item = $Item;

            fn next(&mut self) -> Option<$Item> {
                let $item = self.0.next()?;
                Some($change)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $Name<$($generics)*> {
            fn next_back(&mut self) -> Option<$Item> {
                let $item = self.0.next_back()?;
                Some($change)
            }
        }

        impl<$($generics)*> Clone for $Name<$($generics)*> where for<'any> $Inner: Clone {
            fn clone(&self) -> Self {
                $Name(self.0.clone())
            }
        })+
    };
}
pub(crate) use iterators;

macro_rules! iterable {
    ($([$($generics:tt)*] $Type:ty => $Iter:ty, $Item:ty, |$it:pat_param| $body:expr;)+) => {
        $(impl<$($generics)*> IntoIterator for $Type {
            type Item = $Item;
            type IntoIter = $Iter;

            fn into_iter(self) -> $Iter {
                let $it = self;
                $body
            }
        })+
    };
}
pub(crate) use iterable;

/// A collection that starts empty, and takes items one by one.
macro_rules! collection {
    ([$($generics:tt)*] $Type:ty, $Item:ty, |$it:ident, $item:pat_param| $add:expr) => {
        impl<$($generics)*> Extend<$Item> for $Type {
            fn extend<I: IntoIterator<Item = $Item>>(&mut self, items: I) {
                let $it = self;
                for $item in items {
                    $add;
                }
            }
        }

        impl<$($generics)*> FromIterator<$Item> for $Type where Self: Default {
            fn from_iter<I: IntoIterator<Item = $Item>>(items: I) -> Self {
                let mut all = Self::default();
                all.extend(items);
                all
            }
        }
    };
}
pub(crate) use collection;

/// Methods whose whole body is one expression.
macro_rules! methods {
    ($(fn $name:ident $([$($generics:tt)*])? ($($params:tt)*) $(-> $ret:ty)? = $body:expr;)+) => {
        $(pub fn $name $(<$($generics)*>)? ($($params)*) $(-> $ret)? {
            $body
        })+
    };
}
pub(crate) use methods;
