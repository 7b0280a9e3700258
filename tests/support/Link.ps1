# The protocol of fixtures/link.h. A change replaces a parameter of New-LpcProtocol, or with $null leaves it out.
function New-Link([hashtable] $Change = @{}) {
    $options = @{
        Path = "$PSScriptRoot/../fixtures/link.h"; Header = 'header_t'; Opcode = 'op'; Length = 'size'; Sequence = 'seq'
        Constant = @{ magic = 'LINK_MAGIC' }; Checksum = 'CRC-16/XMODEM'; Event = 'OP_ALARM'
        Message = @{
            OP_READ = 'read_t'; OP_DATA = 'data_t'; OP_PING = $null; OP_ALARM = 'alarm_t'
            OP_GET = $null; OP_SETTINGS = 'settings_t'; OP_SET = 'set_t'; OP_DONE = $null
        }
    }
    foreach ($key in $Change.Keys) {
        if ($null -eq $Change[$key]) { $options.Remove($key) } else { $options[$key] = $Change[$key] }
    }
    New-LpcProtocol @options
}
