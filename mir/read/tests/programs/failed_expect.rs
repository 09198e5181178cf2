//! The message of `expect`, with the error's value.

fn withdraw(balance: u32, amount: u32) -> Result<u32, i64> {
    balance.checked_sub(amount).ok_or(i64::from(balance) - i64::from(amount))
}

pub fn case() -> u32 {
    let left = withdraw(10, 4).expect("the first fits");
    withdraw(left, 9).expect("the account is overdrawn")
}
