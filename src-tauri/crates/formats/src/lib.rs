//! Policy files, people's files, and the files of other systems.
