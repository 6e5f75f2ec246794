// Four threads add up the numbers to 40 under one mutex, while the main thread waits on a channel.
use std::sync::{mpsc, Arc, Mutex};
use std::{thread, time::Duration};

fn main() {
    let total = Arc::new(Mutex::new(0));
    let (done, finished) = mpsc::channel();
    for first in 1..=4 {
        let (total, done) = (total.clone(), done.clone());
        thread::spawn(move || {
            for number in (first..=40).step_by(4) {
                let mut sum = total.lock().unwrap();
                thread::sleep(Duration::from_millis(1));
                *sum += number;
            }
            done.send(()).unwrap();
        });
    }
    finished.iter().take(4).count();
    println!("{}", total.lock().unwrap());
}
