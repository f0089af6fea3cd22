# As in ../development/layouts.yaml, and never trained on.
- name: Plain text
  hasText: true
- name: Outlook on the web
  hasText: true
  line: <div class="elementToProof" style="font-family:Aptos,Calibri,sans-serif;font-size:12pt;color:rgb(0,0,0)">{text}<br></div>
  page: >
    <html><head><meta http-equiv="Content-Type" content="text/html; charset=iso-8859-1">
    <style type="text/css" style="display:none;">P {margin-top:0;margin-bottom:0;}</style></head>
    <body dir="ltr">{lines}<div id="Signature"></div></body></html>
- name: Gmail with a signature
  hasText: true
  line: <div class="gmail_default" style="font-size:small">{text}</div>
  page: >
    <div dir="ltr">{lines}<span class="gmail_signature_prefix">-- </span><br>
    <div dir="ltr" class="gmail_signature" data-smartmail="gmail_signature"><table cellpadding="4"><tbody><tr>
    <td><img width="64" height="64" src="https://lh3.images.example/mail-sig/Zq81"></td>
    <td><font color="#38761d" face="tahoma, sans-serif"><b>Front Desk</b></font><div><font color="#666666" size="1">Cedar &amp; Pine Co.
    | 555.010.0155</font></div><a href="https://cedar-pine.example/about?ref=sig" rel="noopener" target="_blank">Our website</a>
    </td></tr></tbody></table></div></div>
- name: A help desk's HTML, with no text part
  hasText: false
  line: <p>{text}</p>
  page: >
    <!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN"><html><head><title>Message</title></head>
    <body style="margin:0"><table width="600" align="center" cellspacing="0"><tr><td bgcolor="#1f3a5f" height="48">
    <img src="https://assets.desk.example/brand/77.png" height="32" alt="Company"></td></tr><tr><td valign="top">{lines}</td></tr>
    <tr><td><small>Sent through our <a href="https://sender.desk.example/hc/requests/18820">service desk</a>.</small></td></tr></table>
    <span style="color:#ffffff">[K7X2-99LM]</span><img src="https://t.desk.example/o.gif" width="1" height="1"></body></html>
