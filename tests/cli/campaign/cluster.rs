//! The Slurm script, against a real controller and node that the test starts on loopback.

use std::net::{IpAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::process::Command;
use std::{fs, thread};

use super::{Running, wait_until};
use crate::support::{BINARY, Sandbox, expect};
use crate::tools::{is_installed, skip};

struct Cluster {
    daemons: Vec<Running>,
    dir: Sandbox,
}

impl Cluster {
    fn start() -> Option<Cluster> {
        if !["slurmctld", "slurmd", "sbatch"].into_iter().all(is_installed) {
            return None;
        }
        let dir = Sandbox::new();
        let [host, user] =
            ["uname -n", "id -un"].map(|it| dir.shell(0, it).stdout.trim().to_owned());
        // The daemons listen wherever the host's name points, and ask nobody for a password.
        let address =
            (&host[..], 0).to_socket_addrs().into_iter().flatten().find(|it| it.is_ipv4());
        let Some(address) = address.map(|it| it.ip()).filter(IpAddr::is_loopback) else {
            skip("the host's name does not resolve to loopback");
            return None;
        };
        let host = host.split('.').next()?;
        fs::write(dir.path("slurm.conf"), configuration(dir.path(""), host, address, &user))
            .unwrap();
        let mut cluster = Cluster { daemons: Vec::new(), dir };
        for daemon in ["slurmctld", "slurmd"] {
            cluster.daemons.push(Running::start(cluster.command(daemon, "-D")));
        }
        wait_until("the node is up", || cluster.run("sinfo", "-h -o %T").trim() == "idle");
        Some(cluster)
    }

    /// With none of the variables that could point it at the machine's real cluster.
    fn command(&self, program: &str, words: &str) -> Command {
        let mut command = self.dir.command_of(program.as_ref(), words);
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.env("SLURM_CONF", self.dir.path("slurm.conf"));
        command
    }

    /// What it prints, whether it succeeds or not.
    fn run(&self, program: &str, words: &str) -> String {
        String::from_utf8(self.command(program, words).output().unwrap().stdout).unwrap()
    }
}

impl Drop for Cluster {
    /// Jobs outlive their daemon, so they go first.
    fn drop(&mut self) {
        if thread::panicking() {
            self.run("scancel", "--partition=all");
            eprintln!("{}", self.dir.shell(0, "sleep 2; tail -n 30 *.log */logs/*; true").stdout);
        }
    }
}

fn configuration(dir: PathBuf, host: &str, address: IpAddr, user: &str) -> String {
    let listeners = [(); 2].map(|()| TcpListener::bind((address, 0)).unwrap());
    let [controller, node] = listeners.map(|it| it.local_addr().unwrap().port());
    let dir = dir.display();
    format!(
        "ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={controller}
SlurmdPort={node}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation={dir}state
SlurmdSpoolDir={dir}spool
SlurmctldPidFile={dir}controller.pid
SlurmdPidFile={dir}node.pid
SlurmctldLogFile={dir}controller.log
SlurmdLogFile={dir}node.log
NodeName={host} NodeAddr={address} CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
"
    )
}

#[test]
fn a_job_array_shards_resumes_after_a_requeue_and_merges() {
    let Some(cluster) = Cluster::start() else { return };
    let dir = &cluster.dir;
    let mut submit = cluster.command(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/slurm.sh"), "");
    submit.env("MIRDIFF", BINARY).env("SEED", "5").args(["night 100%a", "2", "1h", "--time=5"]);
    submit.args(["--", "--programs", "300", "--no-reduce", "--set", "sabotage=panic"]);
    let submitted = expect(0, &mut submit).stdout;
    let task = format!("{}_0", submitted.split_whitespace().nth(1).unwrap());
    std::os::unix::fs::symlink("night 100%a", dir.path("night")).unwrap();

    wait_until("shard 0 is under way", || dir.programs("night/shards/0") > 0);
    expect(0, cluster.command("scontrol", "requeue").arg(&task));
    // Slurm holds the task back for `cred_expire` seconds. Do not hurry it: a task that starts in
    // the second in which it was killed has a revoked credential, and is dropped.
    wait_until("every job has ended", || {
        let queue = cluster.command("squeue", "-h").output().unwrap();
        queue.status.success() && queue.stdout.is_empty()
    });

    let log = fs::read_to_string(dir.path("night/logs/0.log")).unwrap();
    assert!(log.contains("seed 5, shard 0/2, resuming after"), "{log}");
    let [first, second, merged] =
        ["shards/0", "shards/1", "merged"].map(|it| dir.status(&format!("night/{it}")));
    assert_eq!([&first["programs"], &second["programs"]], [300, 300]);
    assert_eq!(second["seeds"][0]["shard"], "1/2");
    for pointer in ["/programs", "/details/0/count"] {
        let [first, second, merged] =
            [&first, &second, &merged].map(|it| it.pointer(pointer).unwrap().as_u64().unwrap());
        assert_eq!(merged, first + second, "{pointer}");
    }
    assert_eq!(merged["findings"], 1);
    assert!(dir.path("night/merged/report.html").is_file());
}

/// With an `sbatch` that writes down its arguments, which needs no cluster.
#[test]
fn the_script_gives_each_job_only_the_options_that_are_meant_for_it() {
    let dir = Sandbox::new();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/slurm.sh");
    dir.write("source", "#!/bin/sh\necho \"$*\" >>calls; echo 7\n");
    dir.shell(0, "mkdir bin && cp source bin/sbatch && chmod +x bin/sbatch");
    let submit = |code, words: &str| {
        dir.shell(code, &format!("PATH=$PWD/bin:$PATH '{script}' night 4 1s {words}"))
    };
    submit(0, "--array=1,3 --time=5 -a 2 --array 0 -- --jobs 2");
    let calls = dir.read("calls");
    let (array, merge) = calls.trim_end().split_once('\n').unwrap();
    assert!(array.contains("--array=1,3") && merge.contains("--time=5 --dependency"), "{calls}");
    assert!(!merge.contains("--array") && !merge.contains(" -a "), "{merge}");
    submit(2, "-- --seed 3").complains("--seed cannot be passed");
    for jobs in ["--jobs 2", "-j2 --total"] {
        let task = format!(
            "SLURM_ARRAY_TASK_ID=0 '{script}' --shard-job mirdiff night 4 1s 5 {jobs} --programs 0"
        );
        dir.shell(0, &task).complains("with 2 workers");
    }
}
