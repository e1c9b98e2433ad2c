mod attempt;
mod conditions;
mod findings;
mod limits;
mod promotion;
