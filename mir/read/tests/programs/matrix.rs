//! Const generics, operator traits and indexing.

use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg};

#[derive(Clone, Copy, PartialEq, Debug)]
struct Matrix<T, const R: usize, const C: usize>([[T; C]; R]);

impl<T: Default + Copy, const R: usize, const C: usize> Default for Matrix<T, R, C> {
    fn default() -> Self {
        Matrix([[T::default(); C]; R])
    }
}

impl<T, const R: usize, const C: usize> Index<(usize, usize)> for Matrix<T, R, C> {
    type Output = T;

    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.0[row][column]
    }
}

impl<T, const R: usize, const C: usize> IndexMut<(usize, usize)> for Matrix<T, R, C> {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        &mut self.0[row][column]
    }
}

impl<T, const R: usize, const K: usize, const C: usize> Mul<Matrix<T, K, C>> for Matrix<T, R, K>
where
    T: Copy + Default + AddAssign + Mul<Output = T>,
{
    type Output = Matrix<T, R, C>;

    fn mul(self, other: Matrix<T, K, C>) -> Self::Output {
        let mut product = Self::Output::default();
        for row in 0..R {
            for column in 0..C {
                for k in 0..K {
                    product[(row, column)] += self[(row, k)] * other[(k, column)];
                }
            }
        }
        product
    }
}

impl<T: Copy + Add<Output = T>, const R: usize, const C: usize> Add for &Matrix<T, R, C> {
    type Output = Matrix<T, R, C>;

    fn add(self, other: Self) -> Matrix<T, R, C> {
        Matrix(std::array::from_fn(|r| std::array::from_fn(|c| self.0[r][c] + other.0[r][c])))
    }
}

impl<T: Neg<Output = T>, const R: usize, const C: usize> Neg for Matrix<T, R, C> {
    type Output = Self;

    fn neg(self) -> Self {
        Matrix(self.0.map(|row| row.map(T::neg)))
    }
}

impl<const R: usize, const C: usize> Mul<Matrix<f64, R, C>> for f64 {
    type Output = f64;

    fn mul(self, matrix: Matrix<f64, R, C>) -> f64 {
        matrix.0.iter().flatten().map(|cell| cell * self).sum()
    }
}

pub fn case() -> ([[i32; 2]; 2], f64, bool) {
    let product = Matrix([[1, 2, 3], [4, 5, 6]]) * Matrix([[7, 8], [9, -10], [11, 12]]);
    let doubled = &product + &product;
    ((-doubled).0, 0.5 * Matrix([[1.5, 2.25]]), product == doubled)
}
