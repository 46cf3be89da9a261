mod fitting;
mod golden;
