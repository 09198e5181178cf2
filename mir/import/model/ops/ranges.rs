//! Ranges as values. `iter::sources` iterates over them.

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Range<T> {
    pub start: T,
    pub end: T,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RangeInclusive<T> {
    pub start: T,
    pub end: T,
    pub exhausted: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RangeFrom<T> {
    pub start: T,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RangeTo<T> {
    pub end: T,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RangeToInclusive<T> {
    pub end: T,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RangeFull;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound<T> {
    Included(T),
    Excluded(T),
    Unbounded,
}

pub trait RangeBounds<T> {
    fn start_bound(&self) -> Bound<&T>;
    fn end_bound(&self) -> Bound<&T>;

    fn contains<U: PartialOrd<T>>(&self, item: &U) -> bool
    where
        T: PartialOrd<U>,
    {
        let is_after_start = match self.start_bound() {
            Bound::Included(start) => *start <= *item,
            Bound::Excluded(before) => *before < *item,
            Bound::Unbounded => true,
        };
        is_after_start
            && match self.end_bound() {
                Bound::Included(last) => *item <= *last,
                Bound::Excluded(end) => *item < *end,
                Bound::Unbounded => true,
            }
    }
}

macro_rules! bounds {
    ($($Range:ident: |$range:ident| $start:expr, $end:expr;)+) => {
        $(impl<T> RangeBounds<T> for $Range<T> {
            fn start_bound(&self) -> Bound<&T> {
                let $range = self;
                $start
            }

            fn end_bound(&self) -> Bound<&T> {
                let $range = self;
                $end
            }
        }

        impl<T> $Range<T> {
            pub fn contains<U: PartialOrd<T>>(&self, item: &U) -> bool
            where
                T: PartialOrd<U>,
            {
                RangeBounds::contains(self, item)
            }
        })+
    };
}

bounds! {
    Range: |it| Bound::Included(&it.start), Bound::Excluded(&it.end);
    RangeFrom: |it| Bound::Included(&it.start), Bound::Unbounded;
    RangeTo: |it| Bound::Unbounded, Bound::Excluded(&it.end);
    RangeToInclusive: |it| Bound::Unbounded, Bound::Included(&it.end);
    RangeInclusive: |it| Bound::Included(&it.start),
        if it.exhausted { Bound::Excluded(&it.end) } else { Bound::Included(&it.end) };
}

impl<T> RangeBounds<T> for RangeFull {
    fn start_bound(&self) -> Bound<&T> {
        Bound::Unbounded
    }

    fn end_bound(&self) -> Bound<&T> {
        Bound::Unbounded
    }
}

impl<T: PartialOrd> Range<T> {
    pub fn is_empty(&self) -> bool {
        !(self.start < self.end)
    }
}

impl<T> RangeInclusive<T> {
    pub fn new(start: T, end: T) -> RangeInclusive<T> {
        RangeInclusive { start, end, exhausted: false }
    }

    pub fn start(&self) -> &T {
        &self.start
    }

    pub fn end(&self) -> &T {
        &self.end
    }

    pub fn into_inner(self) -> (T, T) {
        (self.start, self.end)
    }

    pub fn is_empty(&self) -> bool
    where
        T: PartialOrd,
    {
        self.exhausted || !(self.start <= self.end)
    }
}

impl<T> RangeBounds<T> for (Bound<T>, Bound<T>) {
    fn start_bound(&self) -> Bound<&T> {
        self.0.as_ref()
    }

    fn end_bound(&self) -> Bound<&T> {
        self.1.as_ref()
    }
}

impl<T> Bound<T> {
    pub fn as_ref(&self) -> Bound<&T> {
        match self {
            Bound::Included(value) => Bound::Included(value),
            Bound::Excluded(value) => Bound::Excluded(value),
            Bound::Unbounded => Bound::Unbounded,
        }
    }
}

macro_rules! shown {
    ($($Range:ident $(<$T:ident>)? [$($start:ident)?] $dots:literal [$($end:ident)?])+) => {
        $(impl$(<$T: std::fmt::Debug>)? std::fmt::Debug for $Range$(<$T>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $(self.$start.fmt(f)?;)?
                f.write_str($dots)?;
                $(self.$end.fmt(f)?;)?
                Ok(())
            }
        })+
    };
}

shown! {
    Range<T> [start] ".." [end] RangeInclusive<T> [start] "..=" [end] RangeFrom<T> [start] ".." []
    RangeTo<T> [] ".." [end] RangeToInclusive<T> [] "..=" [end] RangeFull [] ".." []
}
