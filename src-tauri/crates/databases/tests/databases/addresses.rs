use sightline_databases::{Address, Database};

use crate::{address, fails};

#[test]
fn urls_and_pairs_are_read_as_libpq_reads_them() {
    for (given, meant) in [
        ("postgres://ana:hunter2@db/shop", "ana@db:5432/shop"),
        ("postgresql://a%40b:p%2Fw?@db:6543/my%20shop?sslmode=require", "a@b@db:6543/my shop"),
        ("postgresql://ana@[::1]:1,other/shop", "ana@[::1]:1,other:5432/shop"),
        ("postgresql://%2Frun%2Fpg/?user=ana&dbname=shop", "ana@%2Frun%2Fpg:5432/shop"),
        ("postgresql://ana@db?port=7", "ana@db:7/ana"),
        (r"host = db user=ana password='two \' words' dbname=a\ b", "ana@db:5432/a b"),
    ] {
        let read = address(given).unwrap();
        assert_eq!([read.to_string(), format!("{read:?}")], [0; 2].map(|_| format!("postgresql://{meant}")));
    }
}

#[test]
fn the_url_comes_before_the_service_file_and_that_before_the_environment() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(
        home.path().join(".pg_service.conf"),
        "[other]\nport=1\n[shop]\n# here\nhost=db\nuser=ben\n[last]\nport=2",
    )
    .unwrap();
    let variables =
        [("HOME", home.path().to_str().unwrap()), ("PGHOST", "far"), ("PGPORT", "9"), ("PGSERVICE", "shop")];
    let variable = |name: &str| variables.iter().find(|(own, _)| *own == name).map(|(_, value)| value.to_string());
    assert_eq!(Address::postgres_in("user=ana dbname=x", &variable).unwrap().to_string(), "postgresql://ana@db:9/x");
    fails(Address::postgres_in("service=none", &variable), "no service file defines `none`");
}

#[test]
fn what_bears_on_security_is_refused_rather_than_ignored() {
    for (parameter, cause) in [
        ("sslcrl=list.pem", "`sslcrl` is not supported"),
        ("require_auth=scram-sha-256", "`require_auth` is not supported"),
        ("gssencmode=require", "`gssencmode` can only be disable, prefer"),
        ("sslmode=verify_full", "`sslmode` can only be"),
        ("sslmod=require", "did you mean `sslmode`?"),
        ("sslmode=require&sslrootcert=system", "only with `sslmode=verify-full`"),
    ] {
        fails(address(&format!("postgresql://ana@db/shop?{parameter}")), cause);
    }
    fails(Address::postgres_in("shop", &|name| (name == "PGREQUIREPEER").then(|| "x".into())), "(from PGREQUIREPEER)");
}

#[test]
fn no_part_of_a_password_is_quoted_from_a_mistyped_url() {
    for url in [
        "postgresql://ana:hun/zq@db/shop",
        "postgresql://ana:hun@zq@db/shop",
        "postgresql://ana:hun%zq@db/shop",
        "postgresql://ana:hunzq/shop",
        "postgresql://db/shop?password=hun&zq=2",
        "postgresql://db/shop?password=hun&zq",
        "postgress://ana:hunzq@db/shop",
        "mysql://ana:hunzq@db/shop?x=y",
        "ana:hunzq@db/shop",
        "host=db password=hun zq",
        "host=db password='hunzq",
    ] {
        let as_file = Database::connect(&Address::sqlite(url.as_ref()), Database::TIMEOUT).err();
        for error in [address(url).err(), Address::parse(url).err(), as_file] {
            let said = format!("{0} {0:?}", error.unwrap_or_else(|| panic!("{url} was taken")));
            assert!(!said.contains("hun") && !said.contains("zq"), "{said}");
        }
    }
}
