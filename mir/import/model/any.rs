use std::fmt;

use crate::intrinsics;

#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub struct TypeId(u64);

impl TypeId {
    pub fn of<T>() -> TypeId {
        TypeId(intrinsics::type_number::<T>())
    }
}

pub fn type_name<T>() -> &'static str {
    intrinsics::type_name::<T>()
}

pub fn type_name_of_val<T>(_: &T) -> &'static str {
    type_name::<T>()
}

pub trait Any: 'static {
    fn type_id(&self) -> TypeId;
}

impl<T: 'static> Any for T {
    fn type_id(&self) -> TypeId {
        TypeId::of::<T>()
    }
}

impl dyn Any {
    pub fn is<T>(&self) -> bool {
        self.type_id().0 == TypeId::of::<T>().0
    }

    pub fn downcast_ref<T>(&self) -> Option<&T> {
        if self.is::<T>() {
            Some(unsafe { &*(self as *const dyn Any as *const T) })
        } else {
            None
        }
    }

    pub fn downcast_mut<T>(&mut self) -> Option<&mut T> {
        if self.is::<T>() {
            Some(unsafe { &mut *(self as *mut dyn Any as *mut T) })
        } else {
            None
        }
    }
}

impl fmt::Debug for dyn Any {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Any").finish_non_exhaustive()
    }
}
