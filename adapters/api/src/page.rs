/// A stretch of a tool's list.
#[derive(Clone, Debug)]
pub struct Page<T> {
    /// `None` stands for a record that could not be identified, so that offsets stay right.
    pub slots: Vec<Option<T>>,
    /// The length of the whole list, where the tool tells it.
    pub total: Option<u64>,
    pub is_last: bool,
}
