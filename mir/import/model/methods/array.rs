pub fn as_slice<T, const N: usize>(array: &[T; N]) -> &[T] {
    array
}

pub fn as_mut_slice<T, const N: usize>(array: &mut [T; N]) -> &mut [T] {
    array
}

pub fn each_ref<T, const N: usize>(array: &[T; N]) -> [&T; N] {
    std::array::from_fn(move |i| &array[i])
}

pub fn map<T, const N: usize, F: FnMut(T) -> U, U>(array: [T; N], f: F) -> [U; N] {
    let mut mapped = array.into_iter().map(f);
    std::array::from_fn(|_| unsafe { mapped.next().unwrap_unchecked() })
}

pub fn each_mut<T, const N: usize>(array: &mut [T; N]) -> [&mut T; N] {
    let mut elements = array.iter_mut();
    std::array::from_fn(|_| unsafe { elements.next().unwrap_unchecked() })
}
