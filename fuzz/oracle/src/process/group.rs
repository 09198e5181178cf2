//! A process group that ends with its owner.
//!
//! The kernel can kill a tool when we die, but not what that tool has started: gcc's `cc1`, rustc's
//! linker, Cargo's rustc. So a shell leads the tool's group and waits on a pipe that only we hold.
//! However we end, `kill -9` included, the pipe closes and the shell kills the group.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use crate::ToolError;

pub(crate) struct Group {
    leader: Child,
}

impl Group {
    /// Puts what `command` starts next into a new group, which the terminal's Ctrl-C does not reach.
    pub(crate) fn around(command: &mut Command) -> Result<Group, ToolError> {
        let mut leader = Command::new("/bin/sh");
        // If a member is stopped when we die, the kernel sends the whole group a hangup first.
        leader.args(["-c", "trap '' HUP; read -r _; kill -KILL 0"]).process_group(0);
        leader.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let leader = leader.spawn().map_err(ToolError::io("start /bin/sh"))?;
        command.process_group(leader.id() as i32);
        Ok(Group { leader })
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes the pipe first. It fails only if the leader is gone already.
        let _ = self.leader.wait();
    }
}
