// Decrypts the Web Push message on standard input. The arguments are the browser's private key and its auth secret, in base64url.
const [key, authSecret] = process.argv.slice(2);
const privateKey = require("node:crypto").createECDH("prime256v1");
privateKey.setPrivateKey(Buffer.from(key, "base64url"));
process.stdout.write(require("http_ece").decrypt(require("node:fs").readFileSync(0), { version: "aes128gcm", privateKey, authSecret }));
