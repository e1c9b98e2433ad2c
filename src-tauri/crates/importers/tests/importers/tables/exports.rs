//! Directories' exports, in their own layouts and with made-up people, import without a question.

use serde_json::json;

use super::{each, inactive, users};
use crate::support::{Job, codes, policy};

#[test]
fn microsoft_365_and_entra() {
    let admin_centre = |name: &str| {
        format!(
            "\u{feff}Block credential,Display name,Object Id,Password never expires,Soft deletion time stamp,\
             Usage location,User principal name\nFalse,Ana Teles,11111111-aaaa-4aaa-8aaa-000000000001,True,,NO,{name}\n\
             True,Ben Okoro,11111111-aaaa-4aaa-8aaa-000000000002,True,,NO,ben@example.com\n"
        )
    };
    let job = users("users.csv", admin_centre("ana@example.com"));
    assert_eq!(inactive(&job), ["ben@example.com"]);
    assert_eq!(job.policy().users["ana@example.com"].attributes["usage_location"], "NO");
    let renamed = users("users.csv", admin_centre("teles@example.com")).onto(&job.policy()).policy();
    assert!(renamed.users.contains_key("teles@example.com") && !renamed.users.contains_key("ana@example.com"));

    let download = "userPrincipalName,displayName,id,accountEnabled,state\nana@example.com,Ana,g-1,False,Ohio\n";
    assert_eq!(inactive(&users("a.csv", download)), ["ana@example.com"]);
    let by_guid = policy(json!({"users": {"g-1": {}}}));
    assert_eq!(inactive(&users("a.csv", download).onto(&by_guid)), ["g-1"]);

    let template = "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,\
        Block sign in (Yes/No) [accountEnabled] Required\nAna,ana@example.com,Yes\n";
    assert_eq!(
        json!(users("a.csv", template).policy().users),
        json!({"ana@example.com": {"name": "Ana", "active": false}})
    );
}

#[test]
fn a_page_of_graph_is_partial_unless_the_last_one_comes_with_it() {
    let page = |name: &str, next: Option<&str>| {
        let user = json!({"id": format!("id-{name}"), "userPrincipalName": name, "memberOf": [{"id": "7", "displayName": "Sales"}]});
        json!({"@odata.context": "users", "@odata.nextLink": next, "value": [user]}).to_string()
    };
    let (first, last) = (page("ana", Some("https://example.com/2")), page("ben", None));
    assert!(codes(&users("a.json", &first).done()).contains(&"partial-export"));
    let folder = Job::folder(&[("1.json", &first), ("2.json", &last)]).answer("kind", "users");
    for job in [folder, users("a.json", format!("[{first},{last}]"))] {
        assert_eq!(each(&job, "groups"), json!({"ana": ["Sales"], "ben": ["Sales"]}));
        assert!(!codes(&job.done()).contains(&"partial-export"));
    }
}

#[test]
fn google_workspace() {
    let console = "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],\
        Status [READ ONLY],Employee ID\nAna,Teles,ana@example.com,****,Suspended,\n";
    let gam = "primaryEmail,name.givenName,name.familyName,suspended,suspensionReason\nana@example.com,Ana,Teles,True,ADMIN\n";
    let user = json!({"id": "1", "primaryEmail": "ana@example.com", "name": {"fullName": "Ana Teles"}, "suspended": false, "archived": true});
    let api = json!({"kind": "admin#directory#users", "users": [user], "nextPageToken": "p2"}).to_string();
    for job in [users("a.csv", console), users("a.csv", gam), users("a.json", &api)] {
        assert_eq!(each(&job, "name"), json!({"ana@example.com": "Ana Teles"}));
        assert_eq!(inactive(&job), ["ana@example.com"]);
    }
    assert!(codes(&users("a.json", api).done()).contains(&"partial-export"));
    let groups = users("a.csv", "primaryEmail,Groups\nana,sales@example.com vpn@example.com\n");
    assert_eq!(each(&groups, "groups"), json!({"ana": ["sales@example.com", "vpn@example.com"]}));
}

#[test]
fn okta() {
    let report = "User,Login,Status,Last Password Change\nAna,ana,ACTIVE,\nBen,ben,DEPROVISIONED,\nCy,cy,RECOVERY,\nDi,di,STAGED,\n";
    assert_eq!(inactive(&users("a.csv", report)), ["ben", "di"]);
    assert_eq!(each(&users("a.csv", report), "name")["ana"], "Ana");
    let api = json!([{
        "id": "00u0made0up0id000001", "status": "SUSPENDED", "_links": {"self": {}},
        "profile": {"login": "ana", "firstName": "Ana", "lastName": "Teles", "costCenter": "7"},
        "credentials": {"password": {}, "recovery_question": {"question": "Which?"}},
    }]);
    let attributes = json!({"other_id": "00u0made0up0id000001", "costCenter": "7"});
    let expected = json!({"ana": {"name": "Ana Teles", "active": false, "attributes": attributes}});
    assert_eq!(json!(users("a.json", api.to_string()).policy().users), expected);
}

#[test]
fn powershell() {
    let head = "#TYPE Selected.Microsoft.ActiveDirectory.Management.ADUser\n";
    assert_eq!(users("a.csv", format!("{head}\"SamAccountName\"\n\"ana\"\n\"ben\"\n")).policy().users.len(), 2);
    let dns = ["CN=Sales\\, North,OU=Groups,DC=example,DC=com", "CN=VPN,OU=Groups,DC=example,DC=com"];
    let table = |groups: &str| {
        format!("{head}SamAccountName,Enabled,LockedOut,MemberOf\nana,True,False,\"{groups}\"\ncy,True,True,\n")
    };
    for joint in [";", ",", " ", "|", "; "] {
        let job = users("a.csv", table(&dns.join(joint)));
        assert_eq!(each(&job, "groups"), json!({"ana": ["Sales, North", "VPN"], "cy": null}), "{joint}");
        assert_eq!(inactive(&job), ["cy"]);
    }
    let one = json!({"SamAccountName": "ana", "Enabled": true, "MemberOf": dns, "Certificates": [{"Handle": 1}]});
    assert_eq!(each(&users("a.json", one.to_string()), "groups"), json!({"ana": ["Sales, North", "VPN"]}));

    let unexpanded = users("a.csv", table("Microsoft.ActiveDirectory.Management.ADPropertyValueCollection")).done();
    assert!(unexpanded.engine.policy().groups.is_empty() && codes(&unexpanded).contains(&"type-name"));
}

#[test]
fn csvde() {
    let table = r#"DN,objectClass,cn,sAMAccountName,userAccountControl,accountExpires,memberOf,member,objectSid,primaryGroupID,name
"DC=x,DC=com",domainDNS,,,,,,,,,x
"CN=Teles\\, Ana,DC=x,DC=com",user,,ana,512,0,,,,513,X'416ec3a1'
"CN=Ben,DC=x,DC=com",user,,ben,514,0,"CN=Sales,DC=x,DC=com",,,513,Ben
"CN=Zoe,DC=x,DC=com",user,,zoe,512,132223104000000000,,,,513,Zoe
"CN=PC1,DC=x,DC=com",computer,,PC1$,4096,0,,,,515,PC1
"CN=Sales,DC=x,DC=com",group,,Sales,,,,"CN=Teles\\, Ana,DC=x,DC=com;CN=Ben,DC=x,DC=com",,,Sales
"CN=Domain Users,DC=x,DC=com",group,,Domain Users,,,,,X'0105000001020000',,Domain Users
"#;
    let job = users("a.csv", table);
    let both = json!(["Sales", "Domain Users"]);
    assert_eq!(each(&job, "groups"), json!({"ana": both, "ben": both, "zoe": ["Domain Users"]}));
    assert_eq!(inactive(&job), ["ben", "zoe"]);
    assert_eq!(each(&job, "name")["ana"], "Aná");
    assert!(job.done().report.to_string().contains("2 rows are left out"));
}
