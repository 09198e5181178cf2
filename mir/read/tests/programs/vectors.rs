struct Loud(u8);

impl Drop for Loud {
    fn drop(&mut self) {
        print!("~{} ", self.0);
    }
}

pub fn case() -> usize {
    let mut all = vec![5, 3, 3, 8];
    all.insert(1, 9);
    all.extend([2, 2, 7].iter());
    all.dedup();
    println!("{all:?} {} {} {}", all.clone().remove(0), all.clone().swap_remove(1), all.capacity());
    let cut: Vec<i32> = all.splice(1..3, [0; 3]).collect();
    println!("{cut:?} {:?} {:?}", all.extract_if(.., |it| *it == 0).count(), all.split_off(2));
    let mut many: Vec<(u8, usize)> = (0..30).map(|i| ((i * 7 % 5) as u8, i)).collect();
    many.sort_by_key(|pair| pair.0);
    println!("{many:?}");
    let (keys, positions): (Vec<u8>, Vec<usize>) = many.into_iter().rev().step_by(4).unzip();
    println!("{:?} {:?}", keys.chunk_by(|a, b| a == b).count(), positions.iter().partition::<Vec<usize>, _>(|it| **it < 9));
    let mut grid = vec![vec![0_u8; 3]; 2];
    grid[1][2] = 4;
    println!("{:?} {:?}", grid.iter().flatten().rev().collect::<Vec<_>>(), grid.concat().split(|it| *it == 4).collect::<Vec<_>>());
    let parsed = |texts: &[&str]| texts.iter().map(|it| it.parse::<u8>()).collect::<Result<Box<[u8]>, _>>();
    println!("{:?} {:?} {:?}", parsed(&["1", "2"]), parsed(&["x"]), <[u8; 3]>::try_from(grid.remove(1)));
    let mut loud: Vec<Loud> = (0..8).map(Loud).collect();
    loud.retain(|it| it.0 != 1);
    loud.drain(1..4).next();
    loud.truncate(3);
    loud.into_iter().next_back();
    let mut units = vec![(); 3];
    units.push(());
    println!("{units:?} {:?}", [1, 2].iter().cmp(&[1, 3]));
    all.len()
}
