//! Passwords and certificates, against a server that asks for them.

use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::Path;
use std::sync::LazyLock;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType, IsCa, KeyPair};
use sightline_databases::{Address, Database, Error};

use crate::postgres::{Cluster, cluster, psql};
use crate::{address, fails};

const RULES: &str = "local all all trust
hostssl all ana 127.0.0.1/32 scram-sha-256
hostnossl all plain 127.0.0.1/32 trust
hostssl all holder 127.0.0.1/32 cert";

/// Its certificate is for `localhost`, and signed by `authority.crt`.
static SERVER: LazyLock<Cluster> = LazyLock::new(|| {
    start(|data| {
        let authority =
            CertifiedIssuer::self_signed(named("Authority", &[], true), KeyPair::generate().unwrap()).unwrap();
        for (file, params) in
            [("server", named("Server", &["localhost"], false)), ("holder", named("holder", &[], false))]
        {
            let key = KeyPair::generate().unwrap();
            write(data, &format!("{file}.crt"), &params.signed_by(&key, &authority).unwrap().pem());
            write(data, &format!("{file}.key"), &key.serialize_pem());
        }
        write(data, "authority.crt", &authority.pem());
        write(data, "other.crt", &named("Other", &[], true).self_signed(&KeyPair::generate().unwrap()).unwrap().pem());
        write(data, "postgresql.auto.conf", "ssl = on\nssl_ca_file = 'authority.crt'");
    })
});

fn start(prepare: impl FnOnce(&Path)) -> Cluster {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let server = cluster(Some(port), |data| {
        write(data, "pg_hba.conf", RULES);
        prepare(data);
    });
    psql(&server, "postgres", "CREATE USER ana PASSWORD 'hun:ter/2'; CREATE USER plain; CREATE USER holder;").unwrap();
    server
}

fn named(common_name: &str, hosts: &[&str], is_authority: bool) -> CertificateParams {
    let mut params = CertificateParams::new(hosts.iter().map(|host| host.to_string()).collect::<Vec<_>>()).unwrap();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.is_ca = if is_authority { IsCa::Ca(BasicConstraints::Unconstrained) } else { IsCa::NoCa };
    params
}

/// A file that only the folder's owner can read.
fn write(folder: &Path, name: &str, text: &str) {
    let (path, owner) = (folder.join(name), folder.metadata().unwrap());
    std::fs::write(&path, text).unwrap();
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
    chown(path, Some(owner.uid()), Some(owner.gid())).unwrap();
}

/// `DATA` stands for the server's folder.
fn pairs(server: &Cluster, more: &str) -> String {
    let more = more.replace("DATA", server.folder.join("data").to_str().unwrap());
    format!("host=localhost hostaddr=127.0.0.1 port={} dbname=postgres user=ana {more}", server.port)
}

fn sign_in(address: &Address) -> Result<(), Error> {
    Database::connect(address, Database::TIMEOUT)?.schemas().map(|schemas| assert_eq!(schemas, ["public"]))
}

fn with_password(server: &Cluster, more: &str) -> Result<(), Error> {
    sign_in(&address(&pairs(server, more))?.with_password("hun:ter/2"))
}

#[test]
fn a_wrong_or_missing_password_is_named_and_never_quoted() {
    let wrong = fails(sign_in(&address(&pairs(&SERVER, "password=hunter3")).unwrap()), "the password is wrong");
    assert!(matches!(wrong, Error::Password { .. }) && !format!("{wrong} {wrong:?}").contains("hunter"));
    assert!(matches!(
        fails(sign_in(&address(&pairs(&SERVER, "")).unwrap()), "it needs a password"),
        Error::Password { .. }
    ));
    fails(with_password(&SERVER, "dbname=nowhere"), "database \"nowhere\" does not exist");
}

#[test]
fn a_password_comes_from_the_url_the_environment_or_a_private_file() {
    sign_in(&address(&format!("postgresql://ana:hun:ter%2F2@127.0.0.1:{}/postgres", SERVER.port)).unwrap()).unwrap();
    let with = |name: &str, value: &str| {
        sign_in(&Address::postgres_in(&pairs(&SERVER, ""), &|own| (own == name).then(|| value.into())).unwrap())
    };
    with("PGPASSWORD", "hun:ter/2").unwrap();
    let home = tempfile::tempdir().unwrap();
    write(
        home.path(),
        ".pgpass",
        "# none\nlocalhost:*:*:ben:wrong\nlocalhost:*:postgres:ana:hun\\:ter/2\n*:*:*:*:wrong",
    );
    with("HOME", home.path().to_str().unwrap()).unwrap();
    std::fs::set_permissions(home.path().join(".pgpass"), PermissionsExt::from_mode(0o644)).unwrap();
    fails(with("HOME", home.path().to_str().unwrap()), "others can read it");
}

#[test]
fn each_sslmode_checks_what_libpq_checks() {
    for more in [
        "sslmode=allow",
        "sslmode=require channel_binding=require",
        "sslmode=verify-full sslrootcert=DATA/authority.crt",
        "sslmode=verify-ca sslrootcert=DATA/authority.crt host=elsewhere",
        "user=plain",
        "user=holder sslcert=DATA/holder.crt sslkey=DATA/holder.key",
    ] {
        with_password(&SERVER, more).unwrap_or_else(|error| panic!("{more}: {error}"));
    }
    for (more, cause) in [
        ("sslmode=verify-full sslrootcert=DATA/other.crt", "not signed by one that `sslrootcert` trusts"),
        ("sslmode=require sslrootcert=DATA/other.crt", "not signed by"),
        ("user=plain sslrootcert=DATA/other.crt", "not signed by"),
        ("sslmode=verify-full sslrootcert=DATA/authority.crt host=Server", "not valid for name"),
    ] {
        assert!(matches!(fails(with_password(&SERVER, more), cause), Error::Certificate { .. }), "{more}");
    }
    fails(with_password(&SERVER, "sslmode=verify-ca"), "needs a certificate to trust");
    fails(with_password(&SERVER, "sslmode=require sslrootcert=DATA/none.crt"), "none.crt cannot be read");
    fails(with_password(&SERVER, "sslmode=disable"), "no encryption");
    fails(with_password(&SERVER, "user=plain sslmode=require"), "pg_hba.conf");
    fails(with_password(&SERVER, "user=holder"), "client certificate");
}

#[test]
fn a_self_signed_certificate_is_trusted_by_naming_it_and_tls_cannot_be_left_out() {
    let server = start(|data| {
        let key = KeyPair::generate().unwrap();
        write(data, "server.crt", &named("localhost", &[], true).self_signed(&key).unwrap().pem());
        write(data, "server.key", &key.serialize_pem());
        write(data, "postgresql.auto.conf", "ssl = on");
    });
    with_password(&server, "sslmode=verify-full sslrootcert=DATA/server.crt").unwrap();
    fails(with_password(&server, "sslmode=verify-full sslrootcert=DATA/server.crt host=elsewhere"), "was refused");
    psql(&server, "postgres", "ALTER SYSTEM SET ssl = off; SELECT pg_reload_conf();").unwrap();
    while psql(&server, "postgres", "SHOW ssl").unwrap().trim() == "on" {}
    fails(with_password(&server, "user=plain sslmode=require"), "server does not support TLS");
}
