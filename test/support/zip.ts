// Python reads our zips and their XML, as a party that shares no code with us.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { bytesAt } from './api.js';

const SCRIPT = `
import hashlib, io, json, sys, zipfile
from xml.etree import ElementTree
archive = zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read()))
result = {"names": archive.namelist(), "files": {}}
for name in archive.namelist():
    content = archive.read(name)
    if name == "README.TXT":
        result["readme"] = content.decode("utf-8-sig")
    elif name == "metadata.xml":
        root = ElementTree.fromstring(content)
        result["fields"] = [[field.get("name"), field.text or ""] for field in root.iter("field")]
        result["listed"] = [file.attrib for file in root.iter("file")]
    else:
        result["files"][name] = hashlib.md5(content).hexdigest()
json.dump(result, sys.stdout)`;

/** Checks every CRC. `files` maps each file's path to its MD5; `fields` and `listed` come from metadata.xml. */
export async function unzip(bytes) {
  const running = promisify(execFile)('python3', ['-I', '-S', '-c', SCRIPT], { maxBuffer: 2 ** 28 });
  running.child.stdin.end(bytes);
  return JSON.parse((await running).stdout);
}

export const unzipAt = async (url, init) => unzip(await bytesAt(url, init));

/** Maps each entry's name to the number of bytes that Java's ZipInputStream read of it. */
export async function readWithJava(path) {
  const program = fileURLToPath(new URL('ReadZip.java', import.meta.url));
  const { stdout } = await promisify(execFile)('java', ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', program, path]);
  return Object.fromEntries([...stdout.matchAll(/^(\d+) (.*)$/gm)].map(([, size, name]) => [name, Number(size)]));
}
