# The libraries in Java and C#, each taken from a pinned package with its sources.
version: 1
spotbugs: com.github.spotbugs:spotbugs:4.10.5
libraries:
  gson:
    maven: com.google.code.gson:gson:2.10.1
  commons-io:
    maven: commons-io:commons-io:2.15.1
  commons-net:
    maven: commons-net:commons-net:3.10.0
  httpcore5:
    maven: org.apache.httpcomponents.core5:httpcore5:5.2.4
  pdfbox:
    maven: org.apache.pdfbox:pdfbox:2.0.30
    needs: [org.bouncycastle:bcmail-jdk15to18:1.76]
  dnlib:
    debian: dnlib=2.1-3
    folder: src
    defines: TRACE,NETSTANDARD2_0,THREAD_SAFE
  nunit:
    debian: nunit=2.6.4+dfsg-1.1
    folder: src/NUnitFramework/framework
    defines: CLR_4_0
    write: |
      namespace System.Runtime.Remoting.Messaging {
          static class CallContext { public static object GetData(string name) => name; }
      }
  newtonsoft-json:
    debian: newtonsoft-json=6.0.8+dfsg-1.1
    folder: Src/Newtonsoft.Json
    defines: TRACE
    write: |
      namespace System.Security.Permissions {
          enum ReflectionPermissionFlag { MemberAccess, RestrictedMemberAccess }
          class ReflectionPermission { public ReflectionPermission(object flag) {} public void Demand() {} }
          class SecurityPermission { public SecurityPermission(object flag) {} public void Demand() {} }
      }
