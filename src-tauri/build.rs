fn main() {
    // Tauri embeds this folder, and will not compile without it. `npm run build` fills it.
    let _ = std::fs::create_dir_all("../ui/dist");
    println!("cargo:rerun-if-changed=../ui/dist");
    tauri_build::build();
}
