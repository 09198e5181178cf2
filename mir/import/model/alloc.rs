use crate::intrinsics;

#[derive(Clone, Copy, PartialEq, Debug, Hash)]
pub struct Layout {
    size: usize,
    align: usize,
}

#[derive(Clone, PartialEq, Debug, Hash)]
pub struct LayoutError;

impl Layout {
    pub fn new<T>() -> Layout {
        Layout { size: size_of::<T>(), align: align_of::<T>() }
    }

    pub fn for_value<T>(value: &T) -> Layout {
        Layout { size: size_of_val(value), align: align_of_val(value) }
    }

    pub fn for_value_raw<T>(value: *const T) -> Layout {
        Layout { size: intrinsics::size_of_val(value), align: intrinsics::align_of_val(value) }
    }

    pub fn array<T>(count: usize) -> Result<Layout, LayoutError> {
        Layout::from_size_align(
            size_of::<T>().checked_mul(count).ok_or(LayoutError)?,
            align_of::<T>(),
        )
    }

    pub fn from_size_align(size: usize, align: usize) -> Result<Layout, LayoutError> {
        let fits = align.is_power_of_two() && size <= isize::MAX as usize - (align - 1);
        if fits {
            Ok(Layout { size, align })
        } else {
            Err(LayoutError)
        }
    }

    pub fn from_size_align_unchecked(size: usize, align: usize) -> Layout {
        Layout { size, align }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn align(&self) -> usize {
        self.align
    }

    pub fn align_to(&self, align: usize) -> Result<Layout, LayoutError> {
        Layout::from_size_align(0, align)?;
        Layout::from_size_align(self.size, self.align.max(align))
    }

    pub fn pad_to_align(&self) -> Layout {
        Layout { size: self.size.next_multiple_of(self.align), ..*self }
    }

    pub fn extend(&self, next: Layout) -> Result<(Layout, usize), LayoutError> {
        let offset = self.size.next_multiple_of(next.align);
        Ok((Layout::from_size_align(offset + next.size, self.align.max(next.align))?, offset))
    }
}

pub fn alloc(layout: Layout) -> *mut u8 {
    intrinsics::alloc(layout.size, layout.align)
}

pub fn alloc_zeroed(layout: Layout) -> *mut u8 {
    intrinsics::alloc_zeroed(layout.size, layout.align)
}

pub fn realloc(memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    intrinsics::realloc(memory, layout.size, layout.align, new_size)
}

pub fn dealloc(memory: *mut u8, layout: Layout) {
    intrinsics::dealloc(memory, layout.size, layout.align)
}

pub fn handle_alloc_error(layout: Layout) -> ! {
    panic!("memory allocation of {} bytes failed", layout.size)
}

/// Named by calls into the real library, whose collections take an allocator.
pub struct Global;
