#![no_main]

hlo_batch_fuzz::target!("xyz");
