//! Every way to call and capture.

struct Account {
    balance: Box<i32>,
    limit: i32,
    history: (u8, u8),
}

fn compose<A, B, C>(f: impl Fn(A) -> B, g: impl Fn(B) -> C) -> impl Fn(A) -> C {
    move |x| g(f(x))
}

fn both(f: impl Fn(i32) -> i32, g: impl Fn(i32) -> i32) -> i32 {
    f(1) * 100 + g(1)
}

fn counter(mut next: u32) -> impl FnMut() -> u32 {
    move || {
        next += 1;
        next
    }
}

fn once<R>(f: impl FnOnce() -> R) -> R {
    f()
}

fn adder(n: i32) -> Box<dyn Fn(i32) -> i32> {
    Box::new(move |x| x + n)
}

fn triple(x: i32) -> i32 {
    x * 3
}

pub fn case() -> [i32; 9] {
    let mut account = Account { balance: Box::new(50), limit: 7, history: (1, 2) };
    let mut spend = |amount| {
        *account.balance -= amount + account.limit;
        account.history.1 += 1;
    };
    spend(3);
    (&mut spend as &mut dyn FnMut(i32))(4);
    let close: Box<dyn FnOnce(i32) -> i32> = Box::new(move |fee| {
        let balance = account.balance;
        *balance - fee + i32::from(account.history.1) + account.limit
    });
    let mut count = counter(10);
    count();
    let nested = |a: i32| move |b: i32| a * b;
    let table: [fn(i32) -> i32; 3] = [triple, |x| -x, i32::abs];
    let copied = nested(2);
    [
        close(1),
        once(count) as i32,
        compose(adder(4), triple)(1),
        both(triple, adder(6)),
        nested(6)(7),
        table.iter().fold(5, |x, f| f(x)),
        once(|| copied.clone()(4) + copied(1)),
        [1, 2].map(Some).into_iter().flatten().map(table[0]).sum(),
        compose(&triple, &adder(1) as &dyn Fn(i32) -> i32)(2),
    ]
}
