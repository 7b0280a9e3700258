"""Prints one property of each instance of a class, as pywinrm gets it: winrm_list.py URL USER PASSWORD CLASS PROPERTY"""
import sys
import xml.etree.ElementTree as tree

import winrm
import xmltodict

url, user, password, name, wanted = sys.argv[1:]
client = winrm.Protocol(url, transport="basic", username=user, password=password)
envelope = client._get_soap_header(
    action="http://schemas.xmlsoap.org/ws/2004/09/enumeration/Enumerate",
    resource_uri=f"http://schemas.microsoft.com/wbem/wsman/1/wmi/root/LpcUsb/{name}",
)
envelope["env:Body"] = {"n:Enumerate": {"w:OptimizeEnumeration": None, "w:MaxElements": "100"}}
for element in tree.fromstring(client.send_message(xmltodict.unparse({"env:Envelope": envelope}))).iterfind(f".//{{*}}{wanted}"):
    print(element.text)
