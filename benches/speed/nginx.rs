//! nginx with Debian's settings for static files, and without an access log.

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};

use crate::support::{Folder, free_port};

pub struct Nginx {
    pub process: Child,
    pub folder: Folder,
    pub port: u16,
}

impl Nginx {
    /// It may not be listening yet.
    pub fn start() -> Self {
        let port = free_port();
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|own| format!("{own}_temp_path tmp;"));
        let settings = format!(
            "daemon off; pid pid; error_log stderr; worker_processes auto; events {{}}
             http {{ access_log off; sendfile on; tcp_nopush on; {} server {{ listen 127.0.0.1:{port}; root .; }} }}",
            temporary.concat()
        );
        let folder = Folder::with(&[("nginx.conf", &settings)]);
        std::fs::set_permissions(folder.path(""), PermissionsExt::from_mode(0o755)).unwrap();
        let mut command = Command::new("/usr/sbin/nginx");
        let process = command.args(["-c", "nginx.conf", "-p"]).arg(folder.path("")).spawn().expect("nginx is needed");
        Self { process, folder, port }
    }
}

impl Drop for Nginx {
    /// Its workers would outlive a kill.
    fn drop(&mut self) {
        _ = Command::new("kill").arg(self.process.id().to_string()).status();
        _ = self.process.wait();
    }
}
