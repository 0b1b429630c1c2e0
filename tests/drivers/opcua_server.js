// An OPC UA server that shares no code with ours: node opcua_server.js FOLDER
// Each line of input is an order in JSON. Each is answered with the timeouts of the open sessions.
const readline = require("node:readline");
const { OPCUAServer } = require("node-opcua-server");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");
const { standardUnits } = require("node-opcua-data-access");
const { DataValue } = require("node-opcua-data-value");
const { MessageSecurityMode, SecurityPolicy } = require("node-opcua-secure-channel");
const { StatusCode, StatusCodes } = require("node-opcua-status-code");
const folder = process.argv[2];

const STATUSES = {
  Good: StatusCodes.Good,
  Bad: StatusCodes.BadSensorFailure,
  Unsure: StatusCodes.UncertainLastUsableValue,
  High: StatusCode.makeStatusCode(StatusCodes.Good, "LimitHigh"),
};
const LOADS = { "urn:unit-1": 610, "urn:unit-2": 320 };
let server, created;

async function start({ port, namespaces = [], modes, policies }) {
  const manager = (name) => new OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: true });
  server = new OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: manager("pki"),
    userCertificateManager: manager("users"),
    userManager: { isValidUser: (name, password) => name === "tester" && password === "secret" },
    serverCapabilities: { maxSessions: 5, operationLimits: { maxNodesPerRead: 100, maxNodesPerTranslateBrowsePathsToNodeIds: 50 } },
    securityModes: modes?.map((name) => MessageSecurityMode[name]),
    securityPolicies: policies?.map((name) => SecurityPolicy[name]),
  });
  created = 0;
  server.on("create_session", () => created++);
  await server.initialize();
  const space = server.engine.addressSpace;
  const own = space.getOwnNamespace();
  const node = (name) => ({ componentOf: space.rootFolder.objects.server, browseName: name, nodeId: `s=${name}`, dataType: "Double", minimumSamplingInterval: 100 });
  const number = (value) => ({ dataType: "Double", value });
  for (const [name, statusCode] of Object.entries(STATUSES)) {
    own.addVariable({ ...node(name), value: { timestamped_get: () => new DataValue({ value: number(612.5), statusCode }) } });
  }
  for (let n = 0; n < 120; n++) own.addVariable({ ...node(`N${n}`), value: number(n + 0.5) });
  own.addVariable({ ...node("Walls"), valueRank: 1, value: { ...number([41, 42, 43]), arrayType: "Array" } });
  own.addAnalogDataItem({ ...node("Steam"), value: number(1004), engineeringUnits: standardUnits.degree_fahrenheit, engineeringUnitsRange: { low: 0, high: 1200 } });
  for (const uri of namespaces) space.registerNamespace(uri).addVariable({ ...node("Load"), value: number(LOADS[uri]) });
  await server.start();
}

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const order = JSON.parse(line);
    if (order.port) {
      await server?.shutdown(0);
      await start(order);
    }
    const open = Object.values(server.engine._sessions).map((session) => session.sessionTimeout / 1000);
    console.log(`\nsessions ${JSON.stringify({ created, open })}`);
  }
  process.exit();
})();
